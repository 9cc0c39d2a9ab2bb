"""Count work, where a test may not take the time."""


def calls_to(monkeypatch, owner, name):
    """A list that gets the arguments of each call from now on. The calls still happen."""
    calls, original = [], getattr(owner, name)

    def recorded(*arguments):
        calls.append(arguments)
        return original(*arguments)

    monkeypatch.setattr(owner, name, recorded)
    return calls
