"""From a saved file to its time stamps and columns, as the file itself gives them."""
