import time


def show(what, value, target="", met=None):
    outcome = "" if met is None else f"  [{'met' if met else 'MISSED'}: {target}]"
    print(
        f"  {what}: {value:.4g}{outcome}"
        if isinstance(value, float)
        else f"  {what}: {value}{outcome}",
        flush=True,
    )


def at_most(what, value, limit):
    show(what, float(value), f"at most {limit:.4g}", value <= limit)


def at_least(what, value, limit):
    show(what, float(value), f"at least {limit:.4g}", value >= limit)


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def between(what, value, low, high):
    show(what, float(value), f"{low:g} to {high:g}", low <= value <= high)
