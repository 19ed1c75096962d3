"""nbval compares a slider's captions and sentences, but not the bytes of its pictures."""


def pytest_collectstart(collector):
    # Fonts and compression differ between machines. nbval skips ordinary figures for that reason.
    if hasattr(collector, "sanitize_patterns"):
        collector.sanitize_patterns[r"data:image/png;base64,[\w+/=]+"] = "PICTURE"
