"""nbval compares a slider's sentences, but not its pictures or a report's versions."""


def pytest_collectstart(collector):
    # Fonts and compression differ between machines. nbval skips ordinary figures for that reason.
    if hasattr(collector, "sanitize_patterns"):
        collector.sanitize_patterns[r"data:image/png;base64,[\w+/=]+"] = "PICTURE"
        collector.sanitize_patterns[r"Made with gofkit [^<]*"] = "VERSIONS"
        # Where a slider's picture is cut into panels for a phone depends on its pixels.
        collector.sanitize_patterns[r'<span style="flex: [^"]*">'] = "PANEL"
        collector.sanitize_patterns[r"(gofkit-widest-|@container \(max-width: )\d+"] = "WIDTH"
