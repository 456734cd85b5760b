"""Result objects, indices, saving and loading."""
