preset: ithor/bedroom
task: {max_steps: 1000}
