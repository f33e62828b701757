"""The growth models themselves: finding, installing and running them in child processes."""
