"""What a process does when it is left alone."""
