"""Lab 6: answers written without sight of the tests."""

from bank.fresh.lab6_data import experiments, functions

BANK = functions.BANK | experiments.BANK
