"""Every limit on a document, with its reason. docs/limits.md lists them for users."""

# Section 5 of the specification.
CACHE_BYTES = 4_194_304
# Section 7.1 item 11.
MIN_DPI = 300
MAX_DPI = 1200

# Real documents nest three or four levels.
MAX_NESTING = 32
# PDF 1.4 allows 28 levels of q; some producers go a little further.
MAX_SAVED_STATES = 64
# PDF 1.4's own limits are 127 bytes for a name and 65,535 for a string. Escapes can quadruple both.
MAX_TOKEN_BYTES = 512
MAX_STRING_BYTES = 262_144
# An object without its stream. A flat page tree of MAX_PAGES pages takes 1.2 MB.
MAX_OBJECT_BYTES = 2_097_152
# PDF 1.4's limit on indirect objects.
MAX_OBJECT_NUMBER = 8_388_607
# Objects in the cache at one time. Each costs more memory than its bytes in the file.
MAX_LIVE_OBJECTS = 20_000
# Ten times the longest fax that the benchmarks send.
MAX_PAGES = 100_000
# A content stream, palette or profile after inflating. A page of dense hidden text takes 0.2 MB.
MAX_INFLATED_BYTES = 4_194_304
# PDF 1.4's largest page: 200 inches each way.
MAX_PAGE_POINTS = 14_400
# The largest page that a receiver takes, and so the largest that is drawn at every resolution: A0, or 200 inches
# from a roll that is 15 wide. At MIN_DPI it is within MAX_WHOLE_IMAGE_PIXELS, so that it can be encoded again.
MAX_FAX_SQUARE_INCHES = 3000
# JPEG cannot exceed 65,535. The rest allows a 200-inch banner at 600 dpi.
MAX_IMAGE_SIDE = 131_072
# A3 at 1200 dpi has 278 million pixels.
MAX_IMAGE_PIXELS = 600_000_000
# All the images on one page together: three full layers and a mask, at the size above.
MAX_PAGE_PIXELS = 4 * MAX_IMAGE_PIXELS
# A picture given to the producer or a page that it draws, and a JBIG2 image, which is decoded in one
# piece. Legal paper at 1200 dpi has 171 million pixels. A progressive JPEG in a fax may have a quarter of this.
MAX_WHOLE_IMAGE_PIXELS = 300_000_000
# One image for each 8-row strip of a 1200 dpi page is 1,650.
MAX_IMAGES_PER_PAGE = 10_000
# Images that cross the same row each have a decoder open.
MAX_IMAGES_PER_ROW = 128
# Violations that the checker lists before it only counts them, so that a report has a bounded size.
MAX_VIOLATIONS = 1000
# PostScript is a program, and may never end. A 500-page manual distils in a few seconds.
MAX_POSTSCRIPT_SECONDS = 60
# LibreOffice needs some seconds to start, and then lays out a hundred pages in a few more.
MAX_OFFICE_SECONDS = 120
# A plain-text file given to the producer: some 5,000 full pages.
MAX_TEXT_BYTES = 16_777_216
