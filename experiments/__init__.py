"""The paper's studies, and a few of our own, on the public API. See docs/paper.md."""
