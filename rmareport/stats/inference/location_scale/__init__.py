"""The quick fit of the families in which ln t = mu + sigma·z, from the exact derivatives of their likelihood.

All the files here write a model as z = b·y − a, where y = ln t − centre, and the centre is the failures' mean ln t.
So b is the shape, and −a is the height of the centre on probability paper. In (a, b) the log-likelihood is concave
unless there is late entry, which lets Newton's method find its maximum from any start.
"""
