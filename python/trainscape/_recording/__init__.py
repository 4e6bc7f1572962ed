"""Records what happens in the training's own steps: the graph, the outputs, the gradients and the updates."""
