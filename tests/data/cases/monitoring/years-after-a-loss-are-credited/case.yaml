given: >-
  2021 and 2022 are issued for 5,100 VCUs, and 2023 loses 32,000 tCO2e. 2024 and 2025 gain 3,000
  each.
right: >-
  Section 7 tests additionality at each monitoring event, and 2023 to 2025 come to -32,000 + 2 x
  3,000 = -26,000. Nothing can be issued for them. What can be issued stays at 5,100.
steps:
  - process vm0045credits MATCHES=matches.csv PROJECT_VISITS=visits.csv DONOR_VISITS=donors.csv TIMBER_SUPPLY=not-permanent BUFFER_PCT=15 OUTPUT=out.csv ACRES=1000 START_YEAR=2020 ISSUED_THROUGH=2022 STORE=store.json
accept:
  - {number: ISSUABLE_VCUS, is: 5100, warns: reversal}
