"""Students' answers as a person reads them: under their titles, with mathematics and pictures."""
