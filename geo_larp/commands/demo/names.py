"""Invented Persian names, of everyday words for plants, birds and the sky, and the bank's terms."""

import numpy as np

_WORDS = (
    "نسترن یاس لاله نرگس بنفشه سوسن نیلوفر شقایق ارغوان اقاقیا سرو چنار سپیدار کاج بید نارون افرا "
    "صنوبر زیتون انار بادام پسته نارنج ترنج ریحان پونه آویشن بابونه زعفران گندم پرستو قناری چکاوک "
    "درنا شاهین هدهد سیمرغ مرجان صدف فیروزه یاقوت زمرد الماس مهتاب آفتاب سپیده شفق ستاره پروین "
    "کهکشان باران شبنم نسیم بهار پاییز چشمه آبشار جویبار کوهسار دریا ساحل افق گلزار بوستان"
)
WORDS = tuple(_WORDS.split())
_PERSIAN_DIGITS = str.maketrans("0123456789", "۰۱۲۳۴۵۶۷۸۹")

STREET_TITLES = {
    "motorway": "بزرگراه",
    "primary": "بلوار",
    "secondary": "خیابان",
    "tertiary": "خیابان",
    "residential": "کوچه",
    "living_street": "گذر",
}
UNIT_TITLES = {"branch": "شعبه", "counter": "باجه", "fuel": "جایگاه سوخت"}
SITE_TITLE = "خزانه"
NOTES = (
    "ورودی از درِ پشتی",  # The back door.
    "پیش از رسیدن تماس بگیرید",  # Call before arriving.
    "جای توقف جلوی در نیست",  # No room to stop in front.
    "طبقهٔ همکف پاساژ",  # The ground floor of an arcade.
    "تحویل فقط به رئیس صندوق",  # Hand over only to the head cashier.
    "زنگ خراب است؛ در بزنید",  # The bell is broken: knock.
)

TERMS = {
    "en": {
        "name": "An invented city with {units} units",
        "attribution": "Invented data, not a real city",
        "ordinary": "ordinary",
        "payday": "payday",
        "thursday": "thursday",
        "truck": "truck",
        "van": "van",
        "currency": "million rials",
        "amount_unit": "billion rials",
    },
    "fa": {
        "name": "شهری ساختگی با {units} واحد بانکی",
        "attribution": "داده‌های ساختگی، نه یک شهر واقعی",
        "ordinary": "روز عادی",
        "payday": "روز حقوق",
        "thursday": "پنجشنبه",
        "truck": "کامیون",
        "van": "ون",
        "currency": "میلیون ریال",
        "amount_unit": "میلیارد ریال",
    },
}
"""By language, what the scenario's template calls things."""


def terms(language: str, units: int) -> dict[str, str]:
    count = str(units).translate(_PERSIAN_DIGITS if language == "fa" else {})
    return {key: text.format(units=count) for key, text in TERMS[language].items()}


def any_word(rng: np.random.Generator) -> str:
    return WORDS[rng.integers(len(WORDS))]


def numbered(name: str, number: int) -> str:
    return f"{name} {str(number).translate(_PERSIAN_DIGITS)}"


def address(street: str, number: int) -> str:
    return numbered(f"{street}، پلاک", number)


def distinct(names: list[str]) -> list[str]:
    """The names, with a number after each that has come before."""
    seen: dict[str, int] = {}
    result = []
    for name in names:
        seen[name] = seen.get(name, 0) + 1
        result.append(name if seen[name] == 1 else numbered(name, seen[name]))
    return result
