"""Jobs, and where their answers come from: memory, the store or the workers."""
