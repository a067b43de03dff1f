"""What trees and networks share: node names, edges, lengths and coordinates. No I/O."""
