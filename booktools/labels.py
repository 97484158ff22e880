"""What the book calls each page and label, and where it is."""

from sphinx.environment import BuildEnvironment


def names(env: BuildEnvironment) -> dict[str, str]:
    """Map each numbered label to its name, as "Figure 2.1", or "(2.1)" for an equation."""
    found = {}
    for kinds in env.toc_fignumbers.values():
        for kind, numbers in kinds.items():
            for anchor, parts in numbers.items():
                number = ".".join(map(str, parts))
                if kind == "displaymath":
                    found[anchor.removeprefix("equation-")] = f"({number})"
                else:
                    found[anchor] = f"{kind.capitalize()} {number}"
    return found


def places(env: BuildEnvironment) -> dict[str, str]:
    """Map each label, and each page's file name, to its address within the site."""
    found = {f"{page.rpartition('/')[2]}.md": f"{page}.html" for page in env.found_docs}
    for label, (page, anchor) in env.domaindata["std"]["anonlabels"].items():
        found[label] = f"{page}.html#{anchor}"
    for page, kinds in env.toc_fignumbers.items():
        for numbers in kinds.values():
            for anchor in numbers:
                found[anchor.removeprefix("equation-")] = f"{page}.html#{anchor}"
    return found


def headings(env: BuildEnvironment, page: str) -> list[str]:
    """Return the numbers of a chapter and of its sections, in order."""
    return [".".join(map(str, parts)) for parts in env.toc_secnumbers[page].values() if parts]


def chapters(env: BuildEnvironment) -> dict[str, str]:
    """Map each numbered chapter to the stem of its notebooks, as "06-em", in order."""
    numbers = {page: int(headings(env, page)[0]) for page in env.toc_secnumbers}
    ordered = sorted(numbers, key=numbers.__getitem__)
    return {page: f"{numbers[page]:02}-{page.rpartition('/')[2]}" for page in ordered}
