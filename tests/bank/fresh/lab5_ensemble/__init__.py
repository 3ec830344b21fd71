"""Lab 5: model-written answers, made from the student version alone."""

from bank.fresh.lab5_ensemble import cures, filtering

BANK = filtering.BANK | cures.BANK
