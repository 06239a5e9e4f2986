"""`turingrun models`."""


def models() -> None:
    """List the built-in models, with their equations and default parameters."""
    from turingrun.config.model_file import builtin_document
    from turingrun.model.builtins import builtin_names

    for name in builtin_names():
        document = builtin_document(name)
        print(f"{name}: {document.get('model', 'description')}")
        for species, rate in document.section("model", "reactions").items():
            print(f"    d{species}/dt = {rate} + {document.get('model', 'diffusion', species)} lap {species}")
        print(f"    {', '.join(f'{label} = {value}' for label, value in document.section('parameters').items())}\n")
