"""An index that wazn only reads, and searches by expanding each query."""
