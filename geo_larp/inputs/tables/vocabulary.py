"""The columns of branch and site tables, and the other names that they go by."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from geo_larp.errors import InputError
from geo_larp.inputs.cells.coordinates import AXES
from geo_larp.inputs.cells.text import column_key
from geo_larp.inputs.files import limits
from geo_larp.inputs.files.parts import refusal

Aliases = Mapping[str, tuple[str, ...]]
"""Each documented name with its other names, the most telling first."""

LOCATION: Aliases = {
    **AXES,
    "wkt": ("geometry", "geom"),
    "latlon": ("lat_lng", "lat_long", "coordinates", "مختصات جغرافیایی", "مختصات", "gps",
               "map_link", "google_maps", "لینک نقشه"),
    "lonlat": ("lng_lat", "long_lat"),
}  # fmt: skip
AMOUNTS = ("deliver", "collect")
FROM_A_LEDGER = (*AMOUNTS, "spread")
PRICES = ("cost", "fee")
SUMS = (*AMOUNTS, "capacity", *PRICES)
"""The columns that hold money."""
HOURS = ("earliest", "latest", "closing", "window", "working_hours")
_WORKING_HOURS = ("opening_hours", "business_hours", "ساعت کار", "ساعت کاری", "ساعات کاری",
                  "ساعات کار")  # fmt: skip


@dataclass(frozen=True)
class Vocabulary:
    """What one kind of table may hold."""

    table: str
    """Its name in a scenario file."""
    noun: str
    most_rows: int
    labels: Aliases
    """Columns that only describe a row."""
    choices: Aliases
    """Columns that bear on plans and hold for all periods."""
    quantities: Aliases
    """Columns that bear on plans and may differ by period."""
    rules: Aliases = field(default_factory=dict)
    """Those of the above that bind a plan, each with its looser names. A column `depot` may only
    say which centre serves a branch today, so the user is asked what such a name means."""
    details: Aliases = field(default_factory=dict)
    """Columns that are only shown. Nothing about them refuses a table."""
    clues: Aliases = field(default_factory=dict)
    """Words, besides its names, that may mark a column of numbers as one that the table lacks."""
    section: str = ""
    """Its name in a scenario file, where that is not `table`."""

    @property
    def columns(self) -> Aliases:
        return {**self.labels, **LOCATION, **self.choices, **self.quantities, **self.details}

    @property
    def telling(self) -> list[str]:
        """The columns by which a header is known. Letterheads and other tables have the rest."""
        return [name for name in self.columns if name not in {*self.rules, *self.details}]

    @property
    def bearing(self) -> Aliases:
        """The columns that bear on plans."""
        return {**self.choices, **self.quantities}

    def too_long(self, file: str) -> InputError:
        message = f"There are more than {self.most_rows:,} {self.table}, the limit."
        return refusal(file, message, "Plan one city or region at a time.")

    def base_of(self, name: str) -> str:
        """A column's name without its period."""
        return next((base for base in self.quantities if name.startswith(f"{base}_")), name)


BRANCHES = Vocabulary(
    table="branches",
    noun="branch",
    most_rows=limits.MAX_BRANCHES,
    labels={
        "id": ("branch_id", "branch_code", "branch_no", "code",
               "کد شعبه", "کد واحد", "شماره شعبه", "شناسه", "کد"),
        "name": ("branch_name", "نام شعبه", "نام واحد", "نام", "title", "عنوان", "branch", "شعبه"),
        "kind": ("type", "نوع واحد", "نوع", "amenity"),
    },
    choices={"site": (), "vehicles": ()},
    quantities={
        "deliver": ("delivery", "deliveries", "demand", "DeliveryQuantity_1", "DeliveryQuantities",
                    "تحویل", "تحویلی", "مبلغ تحویل", "مبلغ تحویلی", "تقاضا"),
        "collect": ("collection", "collections", "pickup", "PickupQuantity_1", "PickupQuantities",
                    "جمع آوری", "مبلغ جمع آوری", "وصولی", "مبلغ وصولی"),
        "spread": ("ضریب نوسان",),
        "earliest": ("earliest_time", "window_start", "start_time", "opening_time", "opens",
                     "TimeWindowStart", "TimeWindowStart1",
                     "زودترین زمان", "زودترین", "ساعت شروع", "از ساعت"),
        "latest": ("latest_time", "window_end", "end_time", "TimeWindowEnd", "TimeWindowEnd1",
                   "دیرترین زمان", "دیرترین", "ساعت پایان", "تا ساعت"),
        "closing": ("closing_time", "closes", "ساعت تعطیلی"),
        "window": ("time_window", "بازه زمانی", "پنجره زمانی"),
        "working_hours": _WORKING_HOURS,
        "ready": (),
        "service_min": ("service_minutes", "service_mins", "service_time", "service",
                        "زمان خدمت", "زمان سرویس", "مدت توقف"),
        "fee": (),
    },
    rules={
        "site": ("site_id", "centre", "center", "depot", "مرکز", "کد مرکز"),
        "vehicles": ("vehicle", "vehicle_types", "vehicle_type", "allowed_vehicles",
                     "خودرو", "نوع خودرو", "خودرو مجاز"),
        "ready": ("ready_time", "ready_at", "زمان آمادگی", "ساعت آمادگی"),
        "fee": ("carrier_fee", "کارمزد", "کرایه"),
    },
    details={
        "address": ("branch_address", "street_address", "addr", "addr:full",
                    "آدرس", "نشانی", "آدرس شعبه", "نشانی شعبه"),
        "phone": ("telephone", "tel", "phone_number", "phone_no", "contact:phone", "mobile",
                  "تلفن", "شماره تلفن", "شماره تماس", "تلفن تماس", "تلفن شعبه"),
        "note": ("notes", "remark", "remarks", "comment", "comments",
                 "یادداشت", "توضیح", "توضیحات", "ملاحظات"),
    },
    clues={
        "deliver": ("cash_out", "withdrawal", "drop_off", "dropoff", "replenishment", "delivered",
                    "ارسال", "ارسالی", "پول_رسانی"),
        "collect": ("cash_in", "deposit", "pick_up", "collected",
                    "دریافت", "دریافتی", "وصول", "مازاد", "برگشتی"),
        "service_min": ("duration", "dwell", "stop_time", "minute", "مدت", "توقف", "دقیقه"),
        "fee": (),
    },
)  # fmt: skip

SITES = Vocabulary(
    table="sites",
    noun="site",
    most_rows=limits.MAX_SITES,
    labels={
        "id": ("site_id", "site_code", "code", "کد مرکز", "شناسه", "کد"),
        "name": ("site_name", "نام مرکز", "نام", "title", "عنوان"),
    },
    choices={
        "status": ("site_status", "وضعیت", "وضعیت مرکز"),
        "fixed": ("is_fixed", "existing", "ثابت", "موجود"),
    },
    quantities={
        "cost": ("daily_cost", "fixed_cost", "cost_per_day", "هزینه", "هزینه روزانه"),
        "capacity": ("ظرفیت",),
        "working_hours": _WORKING_HOURS,
        "opens": ("opening_time", "start_time", "TimeWindowStart", "TimeWindowStart1",
                  "ساعت شروع", "از ساعت"),
        "closes": ("closing_time", "end_time", "TimeWindowEnd", "TimeWindowEnd1",
                   "ساعت پایان", "ساعت تعطیلی", "تا ساعت"),
    },
    clues={"cost": ("rent", "اجاره"), "capacity": ()},
)  # fmt: skip


def keys_of(columns: Aliases, names: Iterable[str] | None = None) -> set[str]:
    """The keys of all spellings of some columns, or of all."""
    chosen = columns if names is None else names
    return {column_key(spelling) for name in chosen for spelling in (name, *columns[name])}
