"""Lab 2: model-written answers, made from the student version without sight of its tests."""

from bank.fresh.lab2_oi import everyday, experiments, functions, scores

BANK = functions.BANK | scores.BANK | experiments.BANK
for name, answers in everyday.BANK.items():
    BANK[name] = BANK.get(name, []) + answers
