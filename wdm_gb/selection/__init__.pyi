from ._run import SelectionFunction as SelectionFunction
