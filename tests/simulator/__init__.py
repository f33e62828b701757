"""Invented forests whose truth is known on every day. It shares no code with the product.

The plots are the whole forest in small, so a cruise has no sampling error, and what is left
between the truth and a project's credits is the product's doing.
"""
