"""Where k servers stand, and which is nearest to a node. All of it is compiled."""
