"""Lab 5: model-written answers, made from the student version alone."""

from bank.fresh.lab5_ensemble import cures, everyday, filtering

BANK = filtering.BANK | cures.BANK
for name, more in everyday.BANK.items():
    BANK[name] = BANK.get(name, []) + more
