from ._block import Block as Block
from ._enchilada import EnchiladaBlock as EnchiladaBlock
