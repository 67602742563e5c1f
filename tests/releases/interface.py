"""Describe the public interface. To pin a release: python interface.py > <commit>/interface.json"""

import dataclasses
import importlib
import inspect
import json

import typer

MODULES = ("wdm_gb", "wdm_gb.wdm", "wdm_gb.workflow")


def arguments(function):
    """Return [name, kind, default] of each argument; the default is None if it is required."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def callables():
    """Return the arguments of every public function, class and method, by dotted name."""
    found = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_class = inspect.isclass(value)
            found[path] = [] if is_class and issubclass(value, Exception) else arguments(value)
            for member in dir(value) if is_class and not issubclass(value, Exception) else ():
                if not member.startswith("_") and not hasattr(tuple, member):
                    item = getattr(value, member)
                    found[f"{path}.{member}"] = arguments(item) if inspect.isfunction(item) else []
            if dataclasses.is_dataclass(value):
                found |= {f"{path}.{field.name}": [] for field in dataclasses.fields(value)}
    return found


def tuple_fields():
    """Return the fields of the public tuples: unpacking one breaks if it gains a field."""
    import wdm_gb

    commands = wdm_gb.run, wdm_gb.fit, wdm_gb.search, wdm_gb.sample, wdm_gb.match
    returned = [inspect.signature(command).return_annotation for command in commands]
    given = wdm_gb.Source, wdm_gb.CatalogEntry, wdm_gb.Pixels
    return {each.__name__: list(each._fields) for each in (*given, *returned)}


def commands():
    """Return each command's options and arguments, with whether they are required."""
    from wdm_gb.cli import app

    return {
        name: {
            spelling: parameter.required
            for parameter in command.params
            for spelling in (*parameter.opts, *parameter.secondary_opts)
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def flattened(tree, prefix=""):
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def config_defaults():
    import wdm_gb

    return dict(flattened(wdm_gb.load_config().model_dump()))


if __name__ == "__main__":
    parts = (callables, tuple_fields, commands, config_defaults)
    lines = [
        f' "{part.__name__}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part().items())
        + "\n }"
        for part in parts
    ]
    print("{\n" + ",\n".join(lines) + "\n}")
