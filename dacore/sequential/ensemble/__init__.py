"""Ensemble Kalman filters: a handful of model runs stands in for the covariance matrix."""

from dacore.sequential.ensemble._enkf import enkf
from dacore.sequential.ensemble._etkf import etkf
from dacore.sequential.ensemble._letkf import letkf

__all__ = ["enkf", "etkf", "letkf"]
