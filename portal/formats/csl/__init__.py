"""The Citation Style Language, version 1.0.2, as far as reference lists need it.

A style is compiled once into nested functions. Nothing in it is ever run as code.
"""
