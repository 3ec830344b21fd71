"""Lab 4: model-written answers, made from the student version alone."""

from bank.fresh.lab4_4dvar import adjoints, costs, everyday

BANK = adjoints.BANK | costs.BANK
for name, more in everyday.BANK.items():
    BANK[name] = BANK.get(name, []) + more
