"""Describes what users of a checkout can rely on. Record each release with it:

    python tests/project/interface.py CHECKOUT > tests/data/releases/NAME.toml

An entry reads "name: forms = default". The forms are separated by "|", and a later release may add to them. An entry
that the user must give has the default "required", and a default of None is left out.
"""

import sys

if __name__ == "__main__":
    sys.path.insert(0, sys.argv[1])

import dataclasses
import http.client
import inspect
import json
import shlex
import threading
from contextlib import chdir
from inspect import Parameter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal, Unpack, get_args, get_origin, get_type_hints

import typer
from typer.testing import CliRunner

import rmareport
from rmareport.cli import app
from rmareport.config import Config
from rmareport.service.web import report_server

REQUIRED = "required"
LINE_LENGTH = 120

# Between them, these give every key that `calc` can answer with.
QUESTIONS = [
    "calc life --weibull 3 1000 --mission 800 --age 100 --pm-every 500 --percent 1 --planned-cost 1 --failure-cost 5",
    "calc life --exponential 1000",
    "calc repair seals.csv --within 2000",
    "calc zero-failure --time 1500 --mission 1000 --target 0.9",
    "calc zero-failure --demands 22 --target 0.95",
    "calc availability --mtbf 893 --mttr 4.1",
    "calc system series(a,b) *=weibull(2,1000) --mission 500 --mttr *=8 --target 0.9",
    "calc trend seals.csv",
    "fit seals.csv",
]
SEALS = "hours,event\n1200,failed\n1900,failed\n2300,failed\n2600,failed\n3100,failed\n3500,censored\n"


def entry(name, forms=(), default=None):
    text = f"{name}: {'|'.join(forms)}" if forms else name
    return text if default in (None, "None") else f"{text} = {default}"


def commands():
    """The flags and arguments of each command."""
    return dict(_commands_under("rmareport", typer.main.get_command(app)))


def _commands_under(words, command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    options = [each for each in command.params if each.param_type_name == "option"]
    entries = [_command_entry(f"argument {place}", each) for place, each in enumerate(arguments, 1)]
    entries += [_command_entry(flag, each) for each in options for flag in (*each.opts, *each.secondary_opts)]
    yield words, entries
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _commands_under(f"{words} {name}", subcommand)


def _command_entry(name, parameter):
    if getattr(parameter, "is_flag", False):
        return entry(name, ["switch"])
    annotation = parameter.type_descriptor.annotation
    forms = list(get_args(annotation)) if get_origin(annotation) is Literal else [f"takes {max(parameter.nargs, 1)}"]
    if parameter.multiple or parameter.nargs == -1:
        forms.append("repeats")
    return entry(name, forms, REQUIRED if parameter.required else repr(parameter.default))


def settings():
    """The keys of each table of rmareport.toml, and the fields and codes that each kind of source knows."""
    schema = Config.model_json_schema(mode="validation")
    tables = dict(_tables_under("rmareport.toml", schema, schema["$defs"], with_defaults=True))
    for kind in ("events", "assets", "meters", "lives", "demands"):
        source, _ = get_args(Config.model_fields[kind].annotation)
        tables[f"{kind}[].columns"] = list(source.fields)
        tables |= {f"{kind}[].codes.{field}": list(codes) for field, codes in source.code_values.items()}
    return {path.removeprefix("rmareport.toml."): entries for path, entries in tables.items()}


def stored_keys():
    """Every key that the JSON files of a run can have."""
    records = {
        "results": get_type_hints(rmareport.Run.results.func)["return"],
        "manifest": get_type_hints(rmareport.Run.manifest.func)["return"],
        "changes": get_type_hints(rmareport.diff)["return"],
    }
    tables = {}
    for name, record in records.items():
        schema = record.model_json_schema(mode="serialization")
        tables |= _tables_under(name, schema, schema["$defs"], with_defaults=False)
    for path, entries in _fitted_parameters():
        known = tables.setdefault(path, [])
        known += [text for text in entries if text not in known]
    return tables


def _fitted_parameters():
    """A family names its own parameters, so a schema need not list them. A real fit shows them."""
    (group,) = rmareport.fit([1200, 1900, 2300, 2600, 3100])
    for family, fit in json.loads(group.model_dump_json())["fits"].items():
        path = f"results.groups[].fits.{family}"
        parameters = {name: estimate for name, estimate in fit.items() if isinstance(estimate, dict)}
        yield path, [entry(name, ["object"]) for name in parameters]
        for name, estimate in parameters.items():
            yield f"{path}.{name}", [entry(key, ["number"]) for key in estimate if isinstance(estimate[key], float)]


def _tables_under(path, schema, definitions, with_defaults):
    """The entries of each object in a JSON schema, by its path. "[]" stands for a list's items, and "*" for any key."""
    for choice in _choices(schema, definitions):
        if "items" in choice:
            yield from _tables_under(f"{path}[]", choice["items"], definitions, with_defaults)
        if isinstance(choice.get("additionalProperties"), dict):
            yield from _tables_under(f"{path}.*", choice["additionalProperties"], definitions, with_defaults)
        if "properties" in choice:
            yield path, [_key_entry(key, choice, definitions, with_defaults) for key in choice["properties"]]
            for key, part in choice["properties"].items():
                yield from _tables_under(f"{path}.{key}", part, definitions, with_defaults)


def _choices(schema, definitions):
    if "$ref" in schema:
        return _choices(definitions[schema["$ref"].rsplit("/", 1)[1]], definitions)
    if "anyOf" in schema:
        return [choice for part in schema["anyOf"] for choice in _choices(part, definitions)]
    return [] if schema.get("type") == "null" else [schema]


def _key_entry(key, table, definitions, with_default):
    schema = table["properties"][key]
    forms = [str(form) for choice in _choices(schema, definitions) for form in _forms_of(choice)]
    if not with_default:
        return entry(key, forms)
    if key in table.get("required", ()):
        return entry(key, forms, REQUIRED)
    default = schema.get("default")
    # A table's defaults are entries of that table.
    return entry(key, forms, None if isinstance(default, dict) else repr(default))


def _forms_of(choice):
    return [choice["const"]] if "const" in choice else choice.get("enum", [choice.get("type", "any")])


def python_names():
    """The public names, the parameters of each function and method, and the attributes of what they return."""
    names = _module_names(rmareport) | _module_names(rmareport.calc)
    examples = {"LifeModel": rmareport.LifeModel.weibull(2, 1000), "Run": rmareport.Run(Path())}
    for owner, example in examples.items():
        names[f"{owner}()"] = _parameters(getattr(rmareport, owner))
        names[owner] = [name for name in dir(example) if not name.startswith("_")]
    for name in names["LifeModel"]:
        if inspect.isroutine(inspect.getattr_static(examples["LifeModel"], name)):
            names[f"LifeModel.{name}()"] = _parameters(getattr(examples["LifeModel"], name))
    for function in (rmareport.verify, rmareport.replay):
        fields = dataclasses.fields(get_type_hints(function)["return"])
        names[f"what {function.__name__} returns"] = [field.name for field in fields]
    return names


def _module_names(module):
    members = {name: getattr(module, name) for name in module.__all__}
    names = {module.__name__: [entry(name, _error_bases(member)) for name, member in members.items()]}
    for name, member in members.items():
        if inspect.isfunction(member):
            names[f"{module.__name__}.{name}()"] = _parameters(member)
    return names


def _error_bases(member):
    is_error = inspect.isclass(member) and issubclass(member, Exception)
    return [base.__name__ for base in member.__mro__[1:] if issubclass(base, Exception)] if is_error else []


def parameters_of(function):
    """A parameter such as `**flags: Unpack[TableFlags]` stands for the keywords that it names."""
    for parameter in inspect.signature(function).parameters.values():
        if get_origin(parameter.annotation) is Unpack:
            (keywords,) = get_args(parameter.annotation)
            yield from (Parameter(name, Parameter.KEYWORD_ONLY, default=None) for name in keywords.__annotations__)
        else:
            yield parameter


def _parameters(function):
    return [_parameter_entry(parameter, place) for place, parameter in enumerate(parameters_of(function), 1)]


def _parameter_entry(parameter, place):
    if parameter.kind is Parameter.VAR_POSITIONAL:
        return entry(parameter.name, [f"from position {place}"])
    if parameter.kind is Parameter.VAR_KEYWORD:
        return entry(parameter.name, ["any keyword"])
    forms = {
        Parameter.POSITIONAL_ONLY: [f"position {place}"],
        Parameter.POSITIONAL_OR_KEYWORD: [f"position {place}", "keyword"],
        Parameter.KEYWORD_ONLY: ["keyword"],
    }
    default = REQUIRED if parameter.default is Parameter.empty else repr(parameter.default)
    return entry(parameter.name, forms[parameter.kind], default)


def answers():
    """The keys that `--json` prints. Those of `fit`'s groups are the ones of results.json, and are left out."""
    keys = {}
    with TemporaryDirectory() as folder, chdir(folder):
        Path("seals.csv").write_text(SEALS)
        for question in QUESTIONS:
            done = CliRunner().invoke(app, [*shlex.split(question), "--json"], catch_exceptions=False)
            keys[question] = list(_keys_of(json.loads(done.stdout)))
    return keys


def _keys_of(answer):
    for key, value in answer.items():
        yield key
        if isinstance(value, dict):
            yield from (f"{key}.{inner}" for inner in _keys_of(value))


def routes():
    """The addresses that the web side answers, with their content types, once a fleet has had two runs."""
    with TemporaryDirectory() as folder:
        Path(folder, "rmareport.toml").write_text('[[events]]\npath = "log.csv"\n')
        Path(folder, "log.csv").write_text("asset,type,start\nA,failure,2024-01-01\nA,failure,2024-03-01\n")
        rmareport.run(folder, formats=["json"])
        run = rmareport.run(folder)
        files = sorted(path.name for path in run.folder.iterdir())
        paths = ["/", "/index.html", "/runs/RUN/", *(f"/runs/RUN/{name}" for name in files)]
        both = {"north": run.workspace, "south": run.workspace}
        return {
            "one fleet": _answered({"north": run.workspace}, paths, run),
            "several fleets": _answered(both, ["/", "/index.html", *(f"/north{path}" for path in paths)], run),
        }


def _answered(workspaces, paths, run):
    entries = []
    with report_server(workspaces, "127.0.0.1", 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        for path in paths:
            connection = http.client.HTTPConnection("127.0.0.1", server.server_port)
            connection.request("GET", path.replace("RUN", run.folder.name))
            reply = connection.getresponse()
            if reply.status == http.HTTPStatus.OK:
                entries.append(entry(path, [reply.headers.get_content_type()]))
            connection.close()
        server.shutdown()
    return entries


PARTS = {part.__name__: part for part in (commands, settings, python_names, stored_keys, answers, routes)}


def _toml_lines(owner, entries):
    items = [json.dumps(text, ensure_ascii=False) for text in entries]
    line = f"{json.dumps(owner)} = [{', '.join(items)}]"
    if len(line) <= LINE_LENGTH:
        return [line]
    lines = []
    for item in items:
        if not lines or len(f"{lines[-1]} {item},") > LINE_LENGTH:
            lines.append(" ")
        lines[-1] += f" {item},"
    return [f"{json.dumps(owner)} = [", *lines, "]"]


def main(checkout):
    if not Path(rmareport.__file__).resolve().is_relative_to(checkout.resolve()):
        sys.exit(f"{checkout} is not a checkout of rmareport.")
    print("# What a release's users rely on. tests/project/interface.py wrote this, and explains it. Do not edit it.")
    for name, describe in PARTS.items():
        print(f"\n[{name}]")
        for owner, entries in describe().items():
            print(*_toml_lines(owner, entries), sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
