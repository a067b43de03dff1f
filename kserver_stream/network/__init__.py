"""Graphs with cycles: shortest paths, spanning trees and places. No I/O."""
