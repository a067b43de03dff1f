"""The paper's algorithm: double coverage on a tree. Start with virtual_tree.py."""
