import math

import pytest

NUMBERS = {
    "2 + 3 * 4 ^ 2": 50,
    "-2 ^ 2": -4,
    "2 ** 3 ** 2": 512,
    "2 ^ -1 * 4": 2,
    "12 / 3 / 2": 2,
    "7 - 2 - 1": 4,
    "1.5D2 + .5e1 + 2.": 157,
    "7 div 2 * 3": 9,
    "-7 div 2": -3,
    "-7 mod 3": -1,
    "2 * 7 mod 4": 2,
    "3 less 5 + 1": 1,
    "5 less 3": 2,
    "sum {i in 1..3} i * 2 + 1": 13,
    "6 / sum {i in 1..2} i * 2": 1,
    "prod {i in 1..4} i": 24,
    "sum {i in {}} 1 + prod {i in 1..0} 5": 1,
    "min {i in 2..4} i ^ 2 - 1": 3,
    "max {i in 1..0} i": -math.inf,
    "max(1, {i in 1..3} 2 * i, 5)": 6,
    "sum {i in 1..3, j in i..3: i <> j} 10 * i + 1": 41,
    "sum {i in 1..2} sum {i in 1..3} i": 12,
    "sum {if 1 > 2} 5 + sum {if 1 < 2} 7": 7,
    "if 1 > 2 then 3": 0,
    "if 1 < 2 then 3 else 4 + 5": 3,
    "1 + if 0 then 3 else if 0 then 4 else 5 + 6": 12,
    "if 1 then if 0 then 2 else 3": 3,
    "round(2.5) + round(-0.5)": 2,
    "round(1234.567, 2)": 1234.57,
    "round(1234.567, -2)": 1200,
    "trunc(-2.789, 1)": -2.7,
    "trunc(2.9) + floor(-0.5) + ceil(0.2)": 2,
    "precision(1234.567, 2)": 1200,
    "atan2(1, 1) * 4": math.pi,
    "erf(0.5) + gsl_sf_erfc(0.5)": 1,
    "normal_cdf(1.959963984540054)": 0.975,
    "gsl_cdf_ugaussian_Q(1.959963984540054)": 0.025,
    "<<1, 3; 2, 0, -1>> 5": 0,
    "<<1, 3; 2, 0, -1>> (5, 2)": -2,
    "<<{i in 1..2} i; {i in 1..3} i>> 2.5": 4.5,
    "<<; 3>> 2": 6,
    "count {i in 1..9} (i mod 2 = 0)": 4,
    "numberof 1 in ({i in 1..7} i mod 3)": 3,
    "card(0..0.3 by 0.1)": 4,
    "card({1..3} cross {'a', 'b'})": 6,
    "ord('b', {'a', 'b'}) + ord0('c', {'a', 'b'})": 2,
    "member(2, 10..1 by -3)": 7,
    "sum {i in 1..4: i > 1} prev(i)": 6,
    "sum {i in {k in 1..9: k mod 3 = 0}, j in 1..2} nextw(i) * j": 54,
    "length('it''s' & 12) + num('2.5') + num0('3x') + ichar('A')": 76.5,
    "match('abcd', 'c.')": 3,
}
TRUTHS = [
    "1 < 2 <= 2",
    "not 1 < 3 < 2",
    "1 = 1 or 1 = 2 and 1 = 2",
    "not 1 = 2 and !(2 != 2)",
    "'a' < 'b' && 1 <> '1'",
    "exists {i in 1..3} i > 1 and i < 3",
    "forall {i in 1..3} i < 3 or 1 = 1",
    "0 ==> 0",
    "not (1 ==> 0) and (0 <==> 0) and (1 <== 0)",
    "atleast 2 {i in 1..3} (i > 1) and exactly 1 {i in 1..3} (i > 2)",
    "alldiff {i in 1..3} i mod 3",
    "2 in 1..3 and 2.5 not in 1..3 and 'a' not in 1..3",
    "(1, 'a') in {1, 2} cross {'a'}",
    "(2, 1) not in {i in 1..3, j in i..3}",
    "{1, 2} within 1..3 and {0} not within 1..3",
    "0.5 in interval (0, 1] and 0 not in interval (0, 1] and 0.5 not in Integers",
    "5e11 in 1..1e12",
    "1 > 2 and 1 / 0 > 0 or 1",
]
TEXTS = {
    "1..3 union 5..6 inter 6..9": "1 2 3 6",
    "1..5 diff {2} diff {3}": "1 4 5",
    "{1, 2} symdiff {2, 3}": "1 3",
    "setof {i in 1..4} i div 2": "0 1 2",
    "setof {i in 1..2} (i, 'a')": "1 a 2 a",
    "union {i in 1..2} {i, 10 * i}": "1 10 2 20",
    "inter {i in 1..2} (i..3)": "2 3",
    "if 0 then {1} else {2} union {3}": "2 3",
    "{(1, j) in {(1, 'a'), (2, 'b'), (1, 'c')}}": "a c",
    "{i in 1..2, (i + 1, j) in {(2, 'a'), (3, 'b'), (4, 'c')}}": "1 a 2 b",
    "'x' & 1 + 2 & 'y'": "x3y",
    "substr('abcdef', 2, 3), substr('abc', 3), char(66)": "bcd c B",
    "sub('banana', 'a', '<&>'), gsub('banana', 'an', '')": "b<a>nana ba",
    "sprintf('%5.2f|%-3d|%s|%q|%.1e', 3.14159, 2.6, 0.1, 'a b', 1)": " 3.14|3  |0.1|'a b'|1.0e+00",
    "sprintf('%*d%%%.g', 3, 7, 1 / 3)": "  7%0.3333333333333333",
    "1e15, 1e-5, -Infinity, {i in 1..2} (i, -i)": "1000000000000000 1e-05 -Infinity 1 -1 2 -2",
}


@pytest.mark.parametrize(("expression", "value"), NUMBERS.items())
def test_number(numbers, expression, value):
    assert numbers(f"print {expression};") == [pytest.approx(value, abs=1e-12)]


@pytest.mark.parametrize("condition", TRUTHS)
def test_condition(run, condition):
    assert run(f"print if {condition} then 'yes' else 'no';") == "yes\n"


@pytest.mark.parametrize(("expression", "text"), TEXTS.items())
def test_sets_and_strings(run, expression, text):
    assert run(f"print {expression};") == f"{text}\n"


def test_ordered_circular_and_indexed_sets(run):
    script = """
        set DAYS circular := {'mon', 'tue', 'wed'};
        set BACK ordered by reversed DAYS := {'mon', 'wed'};
        set SORTED ordered by Reals := {3, 1, 2};
        set POWERS {i in 0..3} := if i = 0 then {1} else POWERS[i-1] union {2^i};
        print {d in DAYS} next(d), first(BACK), SORTED, POWERS[3];
    """
    assert run(script) == "tue wed mon wed 1 2 3 1 2 4 8\n"


def test_recursion_in_either_direction_has_no_depth_limit_of_note(numbers):
    script = """
        param up {i in 0..5000} := if i = 0 then 0 else up[i-1] + 2;
        param down {i in 0..5000} := if i = 5000 then 0 else down[i+1] + 3;
        param fib {i in 0..70} := if i < 2 then i else fib[i-1] + fib[i-2];
        print up[5000], down[0], fib[70];
    """
    assert numbers(script) == [10_000, 15_000, 190392490709135]


def test_a_model_may_reuse_the_names_of_functions_and_operators(numbers):
    script = (
        "param diff := 2; param exp := 3; param max := 4; print diff * exp(0) + max {1..2} max;"
    )
    assert numbers(script) == [6]


def test_random_values_are_seeded_and_keep_their_value(numbers):
    script = "param u {1..3} := Uniform(2, 3); print u[1], u[2], u[1];"
    first, second, again = numbers(script)
    assert first == again != second and 2 <= first <= 3
    assert numbers(script)[0] == first
    assert numbers("option randseed 7;" + script)[0] != first


@pytest.mark.parametrize(
    ("draw", "mean"),
    [
        ("Uniform01()", 0.5),
        ("Normal(3, 4)^2", 13),
        ("Normal01()^2", 1),
        ("Exponential()", 1),
        ("Gamma(3)", 3),
        ("Beta(1, 3)", 0.25),
        ("Poisson(4)", 4),
        ("Irand224() / 2^24", 0.5),
        ("if abs(Cauchy()) < 1 then 1", 0.5),
    ],
)
def test_mean_of_a_random_function(numbers, draw, mean):
    assert numbers(f"print sum {{1..4000}} ({draw}) / 4000;") == [pytest.approx(mean, rel=0.06)]
