"""Variational methods: find the analysis by minimising a cost function.

Each ``cost_and_gradient`` is the plain form, for complete observations. The methods run an equal
one (`_control`, `_window`) that also allows gaps, checkpoints, and operators in place of matrices.
"""
