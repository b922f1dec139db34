"""Limits on input, set well above real use. docs/input.md lists them for users."""

MAX_TOKEN_LENGTH = 255
"""Characters. It is the default of Lucene's tokenizers."""
MAX_RECORD_LENGTH = 16_000_000
"""Characters: several long books, yet little enough that a compressed bomb is refused quickly."""
MAX_BLANK_LINES = 1_000_000
"""Characters of blank lines in a row, which only a damaged or hostile file has."""
MAX_JSON_DEPTH = 64
"""Far deeper than real records, and far below Python's limit on recursion."""
MAX_ID_BYTES = 1024
"""Twice Elasticsearch's limit, so that a long path or URL can be an id."""
MAX_DECOMPRESSED_PART = 1 << 30
"""Bytes, for the parts of a workbook or a Parquet file that cannot be streamed."""
MAX_QUERY_LENGTH = 10_000
"""Characters: some pages of text, which is already more than a plan's clauses can cover."""
MAX_HITS = 100_000
"""A hundred times the depth of a TREC run. Every hit's document is held in memory."""
MAX_RELATED = 1000
"""A plan has no room for more clauses than this."""
MAX_FIELDS = 200
"""Fields that can be filtered. Elasticsearch allows 1,000 in a mapping, sub-fields included."""
MAX_KEYWORD_LENGTH = 512
"""Characters. A longer keyword ends in a hash, as Lucene refuses a term of over 32 KB."""
MAX_FILTERS = 100
"""Each filter takes up to two of the 1,024 clauses that Lucene allows."""
MAX_FACET_VALUES = 10_000
"""Elasticsearch allows 65,536 buckets in a whole answer."""
MAX_SORTED_KEYWORDS = 60_000
"""Distinct keywords among a server's hits that are sorted by the alphabet. Each takes a bucket."""
MAX_INFLATION = 500
"""Times that a file may grow when unpacked. Text grows under 30 times, and a bomb over 1,000."""
FREE_INFLATION = 64_000_000
"""Bytes that any file may unpack to, so that one long and repetitive record is no bomb."""
MAX_XML_DEPTH = 200
"""libxml2 allows 256, and Word's nested tables take a few dozen."""
MAX_XML_ELEMENTS = 1_000_000
"""In one record. They take about 300 MB."""
MAX_ENTITY_LENGTH = 1000
"""Characters. An honest entity stands for a letter, a name or a sentence."""
MAX_PARSER_MEMORY = 2 << 30
"""Bytes, for the process that reads one PDF or RTF file. A page takes a few megabytes."""
MAX_PARSER_SECONDS = 20
"""The processor time allowed for one page of a PDF, which usually takes a tenth of a second."""
MAX_SECTION_LENGTH = 1_000_000
"""Characters. A book's longer section is cut at a paragraph, so that it stays within a record."""
