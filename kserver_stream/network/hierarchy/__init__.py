"""A customizable contraction hierarchy, after Dibbelt, Strasser and Wagner.

1. nested_dissection.py orders the nodes.
2. contraction.py adds the shortcuts, which depend on that order alone.
3. customization.py gives them their lengths, and corrects those when an edge changes.
4. labels.py and query.py find distances and routes.
"""
