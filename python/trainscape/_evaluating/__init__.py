"""Runs the model between steps, for its embeddings, its samples and its loss landscape."""
