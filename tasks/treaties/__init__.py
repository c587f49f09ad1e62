"""From the closing file's treaties to programmes, and the figures drawn from them."""
