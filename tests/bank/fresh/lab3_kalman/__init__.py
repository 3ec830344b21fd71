"""Lab 3: answers written without sight of the tests."""

from bank.fresh.lab3_kalman import experiments, functions

BANK = functions.BANK | experiments.BANK
