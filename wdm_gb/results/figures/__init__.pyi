from ._page import summary_page as summary_page
from ._style import save as save, styled as styled
