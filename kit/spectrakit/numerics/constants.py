"""Numbers that several analyses use."""

import math

#: A Gaussian's standard deviation over its full width at half maximum.
SD_PER_FWHM = 1 / math.sqrt(8 * math.log(2))
#: A Gaussian's standard deviation over its median absolute deviation.
SD_PER_MAD = 1.4826
#: The same to three digits. Results that are defined with it would move by 0.2 % with the other.
ROUNDED_SD_PER_MAD = 1.48
