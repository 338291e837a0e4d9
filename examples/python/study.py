"""What does a peak charge do to the peak, and who pays for it? Run it with: python3 examples/python/study.py"""

import flexhood

print("charge  peak in kW  highest bill")
for charge in [0, 0.5, 1, 2]:
    result = flexhood.run("cooling-201", cost__peak=charge, households__cooled__count=40)
    bills = result.households["bill"]  # or pandas.DataFrame(result.households)
    print(f"{charge:6.1f}  {result.summary['peak_kw']:10.1f}  {max(bills):12.2f}")
