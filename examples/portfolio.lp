\ The least risky mix of ten assets that is expected to earn 5.5% a year.
\ Each variable is a share of the budget. The variance is in squared percent.
Minimize
 variance: [ 484 us_stocks^2 + 900 us_stocks * european_stocks + 720 us_stocks * japanese_stocks
   + 1004 us_stocks * emerging_stocks - 52 us_stocks * government_bonds
   + 184 us_stocks * corporate_bonds + 480 us_stocks * high_yield_bonds
   + 712 us_stocks * real_estate - 28 us_stocks * gold + 578 european_stocks^2
   + 720 european_stocks * japanese_stocks + 1020 european_stocks * emerging_stocks
   - 60 european_stocks * government_bonds + 180 european_stocks * corporate_bonds
   + 480 european_stocks * high_yield_bonds + 720 european_stocks * real_estate
   + 578 japanese_stocks^2 + 820 japanese_stocks * emerging_stocks
   - 72 japanese_stocks * government_bonds + 124 japanese_stocks * corporate_bonds
   + 376 japanese_stocks * high_yield_bonds + 560 japanese_stocks * real_estate
   - 12 japanese_stocks * gold + 900 emerging_stocks^2 - 124 emerging_stocks * government_bonds
   + 168 emerging_stocks * corporate_bonds + 536 emerging_stocks * high_yield_bonds
   + 832 emerging_stocks * real_estate + 100 emerging_stocks * gold + 84 government_bonds^2
   + 116 government_bonds * corporate_bonds + 16 government_bonds * high_yield_bonds
   + 32 government_bonds * real_estate + 16 government_bonds * gold + 78 corporate_bonds^2
   + 136 corporate_bonds * high_yield_bonds + 216 corporate_bonds * real_estate
   + 32 corporate_bonds * gold + 168 high_yield_bonds^2 + 416 high_yield_bonds * real_estate
   + 24 high_yield_bonds * gold + 490 real_estate^2 + 104 real_estate * gold + 454 gold^2
   + 0.5 cash^2 ] / 2
Subject To
 budget: us_stocks + european_stocks + japanese_stocks + emerging_stocks + government_bonds
   + corporate_bonds + high_yield_bonds + real_estate + gold + cash = 1
 expected_return: 7 us_stocks + 7.2 european_stocks + 6 japanese_stocks + 8.6 emerging_stocks
   + 3.2 government_bonds + 4.2 corporate_bonds + 5.4 high_yield_bonds + 6.2 real_estate
   + 3.8 gold + 2 cash >= 5.5
 stock_cap: us_stocks + european_stocks + japanese_stocks + emerging_stocks <= 0.45
 liquidity: government_bonds + cash >= 0.15
Bounds
 0 <= us_stocks <= 0.25
 0 <= european_stocks <= 0.25
 0 <= japanese_stocks <= 0.25
 0 <= emerging_stocks <= 0.25
 0 <= government_bonds <= 0.25
 0 <= corporate_bonds <= 0.25
 0 <= high_yield_bonds <= 0.25
 0 <= real_estate <= 0.25
 0 <= gold <= 0.25
 0 <= cash <= 0.25
End
