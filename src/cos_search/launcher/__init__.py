"""Starting the nodes of all three packages, as programs or as child processes."""
