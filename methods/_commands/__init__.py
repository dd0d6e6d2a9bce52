"""What the `genemix` command does: a module for each method, and the steps that they share."""
