"""The regression of an accelerated test: ln t = intercept + Σ coefficient·x + sigma·z.

Each x is a stress on the scale of its life-stress relation. Stress changes the scale of the lives, and not their shape.
"""
