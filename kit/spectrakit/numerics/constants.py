"""Numbers that several analyses use."""

import math

#: A Gaussian's standard deviation over its full width at half maximum.
SD_PER_FWHM = 1 / math.sqrt(8 * math.log(2))
#: A Gaussian's standard deviation over its median absolute deviation.
SD_PER_MAD = 1.4826
