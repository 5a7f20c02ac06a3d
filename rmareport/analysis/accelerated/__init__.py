"""An accelerated test: one regression through all stress levels, and the life that it gives at the conditions of use.

Such a group does not pass through the usual stages, which would pool its levels into one distribution.
"""
