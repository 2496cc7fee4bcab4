"""Speed and memory beside peers. Run them with `make bench`."""
