given: >-
  Year 1 is issued for 6,941 credits, and its deduction is then corrected to 12%. Year 2 loses
  26,200 tCO2e.
right: >-
  After the first issuance a negative result is a reversal (docs/car.md): (60,000 - 100,000) x 0.88
  + 9,000 = -26,200.
steps:
  - process carcredits YEARS=first.csv ALTERNATIVE_VALUE=200 FOREST_VALUE=100 BUFFER_PCT=20 OUTPUT=out.csv ISSUED_THROUGH=1 STORE=store.json
  - {remove: out.csv}
  - process carcredits YEARS=years.csv ALTERNATIVE_VALUE=200 FOREST_VALUE=100 BUFFER_PCT=20 OUTPUT=out.csv FROZEN=store.json
accept:
  - {table: out.csv, sum: reversal, is: 26200}
