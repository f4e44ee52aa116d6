"""What a file says beside its pixels: reading it, editing it, and fitting it to another format."""
