"""Speed and soundness of the server and its jobs, with real processes and databases."""
