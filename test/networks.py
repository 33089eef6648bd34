"""ONNX files whose output is known."""

import numpy as np
import onnx
from onnx import helper, numpy_helper


def network(folder, output, shape=(1, 3, 64, 64), more=(), kind=np.float32, **metadata):
    """`output` is for one image. `more` holds the shapes of further outputs."""
    batch = shape[0] if isinstance(shape[0], int) else 1
    values = [np.stack([output, *[np.zeros_like(output)] * (batch - 1)]), *map(np.zeros, more)]
    element = helper.np_dtype_to_tensor_dtype(np.dtype(kind))
    constants = {
        f"output{n}": numpy_helper.from_array(v.astype(kind)) for n, v in enumerate(values)
    }
    graph = helper.make_graph(
        [helper.make_node("Constant", [], [name], value=v) for name, v in constants.items()],
        "constant",
        [helper.make_tensor_value_info("images", element, shape)],
        [helper.make_tensor_value_info(name, element, None) for name in constants],
    )
    model = helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 13)])
    helper.set_model_props(model, {"names": "{0: 'cup', 1: 'mug'}", **metadata})
    onnx.save(model, folder / "model.onnx")
    return folder / "model.onnx"
