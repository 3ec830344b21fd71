"""Lab 4: model-written answers, made from the student version alone."""

from bank.fresh.lab4_4dvar import adjoints, costs

BANK = adjoints.BANK | costs.BANK
