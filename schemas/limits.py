"""Limits set above real use, so that a slip is refused at once instead of exhausting the machine."""

FILE_BYTES = 4 * 1024**3  # also once gunzipped
WORKBOOK_BYTES = 2 * 1024**3  # unpacked
WORKBOOK_CELLS = 100_000_000  # the rectangle that a sheet spans
CLOSING_FILE_BYTES = 16 * 1024**2
CLOSING_VALUES, CLOSING_DEPTH, CLOSING_WORD = 250_000, 32, 200  # its values; brackets or dots; a bare key or a number
COLUMNS = 5_000
FIRST_YEAR, LAST_YEAR = 1906, 2150  # a year that Excel took for a date lands in 1905
PERIODS = 1_200
TRIANGLE_CELLS = 20_000_000  # triangles × origins × ages
HISTORY_CELLS = 200_000_000  # claims × development years
SIMULATED_YEARS = 50_000_000
SIMULATED_CELLS = 500_000_000  # years × stored columns
SIMULATED_CLAIMS = 20_000_000_000
CLAIMS_IN_A_YEAR = 10_000_000
HELD_CLAIMS = 50_000_000  # of one player in a game
GAME_POINTS = 20_000_000_000  # years × retentions × loadings, in one two-player game
PLAYERS = 14  # buying together
RATING_LEVELS = 2_000
