from ._catalogue_table import (
    MEANINGS as MEANINGS,
    TEXT_COLUMNS as TEXT_COLUMNS,
    catalogue_table as catalogue_table,
)
from ._export import export as export
