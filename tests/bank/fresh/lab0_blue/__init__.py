"""Lab 0: model-written answers, made from the student version without sight of its tests."""

from bank.fresh.lab0_blue import everyday, experiments, functions

BANK = functions.BANK | experiments.BANK
for name, answers in everyday.BANK.items():
    BANK[name] = BANK.get(name, []) + answers
