"""Small CIF files, written record by record. All their trains and times are constructed."""


def header(kind="F", made="0401270900"):
    return f"HDTPS.UTEST01.PD270104{made}DTEST0A{'':7}{kind}A040127040128"


def place(code, name, station_code=""):
    return f"TI{code:7}00123400A{name:26}12345   0{station_code:3}"


def schedule(uid, *locations, period="2701042701291111100", stp="P", does="N", kind="POO2A01"):
    """`kind` is the status, the category and the headcode."""
    first = f"BS{does}{uid}{period:19} {kind if locations else ''}".ljust(79) + stp
    return [first, *["BX         NTY"] * bool(locations), *locations]


def origin(code, time, platform="", line="", allowance="", public=None):
    public = public or time[:4]
    return f"LO{code:8}{time:5}{public}{platform:3}{line:3}{allowance:4}TB"


def stop(code, arrival, departure, platform="", does="T", public=None, line=""):
    public = public or (arrival[:4] + departure[:4] if does == "T" else "0" * 8)
    return f"LI{code:8}{arrival:5}{departure:5}{'':5}{public}{platform:3}{line:3}{'':3}{does}"


def passing(code, time, line="", allowance=""):
    return f"LI{code:8}{'':10}{time:5}{'0' * 8}{'':3}{line:3}{'':15}{allowance}"


def end(code, time, platform="", public=None):
    return f"LT{code:8}{time:5}{public or time[:4]}{platform:3}{'':3}TF"


def association(main, other, kind, code, period="2701042701291111100", stp="P", does="N"):
    return f"AA{does}{main}{other}{period:19}{kind:3}{code:7}  TP".ljust(79) + stp


def run(uid, start, departure, finish, arrival, **fields):
    return schedule(uid, origin(start, departure), end(finish, arrival), **fields)


def cif(*records, first=None):
    lines = [first or header()]
    for record in records:
        lines += [record] if isinstance(record, str) else record
    return "".join(f"{line:80}\n" for line in (*lines, "ZZ"))


PLACES = (
    place("ASHBY", "ASHBY TOWN", "ASH"),
    place("BROOKJN", "BROOK JN"),
    place("CLIFF", "CLIFF ROAD", "CLF"),
    place("DALE", "DALE", "DAL"),
)
LINE = cif(
    *PLACES,
    schedule(
        "A00001",
        origin("ASHBY", "2350", "1", allowance="1H"),
        passing("BROOKJN", "2356H", allowance="   H 1"),
        stop("CLIFF", "0003H", "0005", "2", public="00040005"),
        end("DALE", "0015", "1", public="0017"),
        kind="PXX1A01",
    ),
    schedule(
        "H00002",
        origin("DALE", "1000", public="0000"),
        stop("CLIFF", "1015", "1025", does="A"),
        passing("BROOKJN", "1035"),
        end("ASHBY", "1045", public="0000"),
        kind="F",
    ),
)
