"""Kernels for the methods of slices.

A slice has a base of slope t = tan α, a downward load W and a load Q towards the toe. With s = 1/F,
the normal and shear stresses on its base, times its width, are P and T = s (C + P tan φ), where C
= (c − u tan φ) × width. They push it back by T − P t and lift it by P + T t. Passive forces
add to W and Q in proportion to s.
"""

import math

from sloperisk.arrays import Ints
from sloperisk.compiled import kernel_part
from sloperisk.mechanics.seam import HIGHEST_FACTOR, LOWEST_FACTOR
from sloperisk.mechanics.slices.problem import Equilibrium, Reason, Records
from sloperisk.mechanics.slices.slicing import reject

LEAST_M_ALPHA = 0.2  # Whitman and Bailey (1967)
PRECISION = 1e-6  # of the last step; the error left is far smaller
ITERATIONS = 20
# Times Janbu's F, which has no shear between slices. Tension at the head can bring a true root a
# little below it.
FIRST_GUESS, BELOW_JANBU, FAR_BELOW_JANBU = 1.05, 0.999, 0.8
BISHOP_PRECISION = 1e-5  # relative, of the last step in F
JANBU_PRECISION = 1e-2  # the same where Janbu's F is only a first guess
RATIO_PRECISION = 100 * PRECISION  # of the last step in λ
ABOVE_POLE = 1.5  # the least first guess of F, over the F at which a slice's m_α is zero
FIRST_RATIO = 0.8  # the first guess of λ, over the gradient of the chord
MOST_S_STEP, MOST_RATIO_STEP = 0.5, 0.3  # of s, and of 1 + |λ|
SHORTEST_STEP = 1e-3  # of a Newton step


@kernel_part
def _without_shear(slices: Records, pivot: float, per_arm: float, precision: float) -> float:
    """F with no shear between slices, by Bishop's or Janbu's method.

        Σ a (1 + t²) (C + W tan φ) / (F + t tan φ) = Σ a W t + Σ a Q

    The arm a is `pivot` − `per_arm` × y: the depth below the centre for Bishop, and 1 for Janbu's
    balance of forces. The left side falls steadily above its last pole, and Newton's method on its
    reciprocal finds the one root there.
    """
    driving = resisting = pole = held = 0.0
    for part in slices:
        arm = pivot - per_arm * part.y
        driving += (
            arm * part.vertical * part.slope
            + pivot * part.horizontal
            - per_arm * part.horizontal_moment
        )
        resisting += arm * (1 + part.slope**2) * (part.cohesion + part.vertical * part.tan_friction)
        pole = max(pole, -part.slope * part.tan_friction)
        held -= arm * part.passive_vertical * part.slope
        held -= pivot * part.passive_horizontal - per_arm * part.passive_moment
    resisting += max(held, 0.0)
    if driving * HIGHEST_FACTOR <= max(resisting, 0.0):
        return math.inf
    factor = max(resisting / driving, ABOVE_POLE * pole)
    for _ in range(3 * ITERATIONS):
        if factor < LOWEST_FACTOR:
            return 0.0
        total, fall = held / factor, held / factor**2
        for part in slices:
            share = 1 / (factor + part.slope * part.tan_friction)
            strength = (1 + part.slope**2) * (part.cohesion + part.vertical * part.tan_friction)
            term = (pivot - per_arm * part.y) * strength * share
            total, fall = total + term, fall + term * share
            if part.passive_vertical:
                clamping = (1 + part.slope**2) * part.passive_vertical * part.tan_friction / factor
                term = (pivot - per_arm * part.y) * clamping * share
                total, fall = total + term, fall + term * (share + 1 / factor)
        step = total * (total - driving) / (driving * fall) if fall > 0 else -factor
        factor = max(factor + step, pole + (factor - pole) / 4)
        if abs(step) < precision * factor or factor - pole < PRECISION * pole:
            return factor
    return math.nan


@kernel_part
def bishop_regardless(slices: Records, centre_y: float) -> float:
    """Bishop's F, however near to locking a slice may be."""
    return _without_shear(slices, centre_y, 1.0, BISHOP_PRECISION)


@kernel_part
def _chord(slices: Records) -> tuple[float, float, float]:
    """The x of the toe, the width of the mass, and the slope of the line from toe to head."""
    toe, head = slices[0], slices[-1]
    span = head.x - toe.x + (head.width + toe.width) / 2
    rise = head.y - toe.y + (head.slope * head.width + toe.slope * toe.width) / 2
    return toe.x - toe.width / 2, span, rise / span


@kernel_part
def _locks(slices: Records, factor: float, ratio: float) -> bool:
    """Whether m_α is too small on any base that dips against the side force.

    m_α = cos(α − θ) + sin(α − θ) tan φ / F, where tan θ is `ratio` times the slice's `side`.
    """
    for part in slices:
        tan_theta = ratio * part.side
        cosine, sine = 1 + part.slope * tan_theta, part.slope - tan_theta
        m_alpha = cosine + sine * part.tan_friction / factor
        if m_alpha <= 0 or (sine < 0 and m_alpha**2 < LEAST_M_ALPHA**2 * (cosine**2 + sine**2)):
            return True
    return False


@kernel_part
def _newton_step(slices: Records, s: float, ratio: float) -> tuple[float, float]:
    """The changes in s and λ that would close the thrust at the head and the moment about the toe.

    With shear X = λ f E between slices, each slice's two force balances give P and the next E from
    the last E.
    """
    thrust = thrust_s = thrust_r = moment = moment_s = moment_r = side = 0.0
    toe_x, toe_y = slices[0].x, slices[0].y
    for part in slices:
        t, friction, x, y = part.slope, part.tan_friction, part.x - toe_x, part.y - toe_y
        lift, push, change = 1 + s * friction * t, s * friction - t, part.side - side
        down, forward = part.passive_vertical, part.passive_horizontal
        side, spare = part.side, s * (part.cohesion - forward) - part.horizontal
        share = 1 / (lift - ratio * side * push)
        carried = part.vertical + s * (down - part.cohesion * t)
        normal = (carried + ratio * (side * spare + change * thrust)) * share
        strength = part.cohesion + normal * friction
        normal_s = strength * (ratio * side - t) + ratio * change * thrust_s
        normal_s = (normal_s + down - ratio * side * forward) * share
        normal_r = (side * (spare + normal * push) + change * (thrust + ratio * thrust_r)) * share
        thrust += spare + normal * push
        thrust_s += strength + normal_s * push - forward
        thrust_r += normal_r * push
        normal_arm, shear_arm = x + y * t, x * t - y
        moment += normal * normal_arm + s * strength * shear_arm - x * part.vertical
        passive = part.passive_moment - toe_y * forward - x * down
        moment += part.horizontal_moment - toe_y * part.horizontal + s * passive
        moment_s += passive
        moment_s += normal_s * (normal_arm + s * friction * shear_arm) + strength * shear_arm
        moment_r += normal_r * (normal_arm + s * friction * shear_arm)
    determinant = thrust_s * moment_r - thrust_r * moment_s
    step_s = (thrust_r * moment - moment_r * thrust) / determinant
    step_ratio = (moment_s * thrust - thrust_s * moment) / determinant
    return step_s, step_ratio


@kernel_part
def _within_poles(slices: Records, s: float, ratio: float) -> bool:
    """Whether s, and m_α on every slice, are positive at this s and λ."""
    for part in slices:
        friction = s * part.tan_friction
        if not 1 + friction * part.slope + ratio * part.side * (part.slope - friction) > 0:
            return False
    return s > 0


@kernel_part
def _force_and_moment(slices: Records, factor: float, ratio: float) -> tuple[float, float]:
    """F and λ by Newton's method, never stepping across a pole. NaN if it does not converge."""
    s = 1 / factor
    for _ in range(ITERATIONS):
        step_s, step_ratio = _newton_step(slices, s, ratio)
        if abs(step_s) < PRECISION * s and abs(step_ratio) < RATIO_PRECISION:
            return 1 / (s + step_s), ratio + step_ratio
        limit_s = MOST_S_STEP * s / abs(step_s)
        limit_ratio = MOST_RATIO_STEP * (1 + abs(ratio)) / abs(step_ratio)
        length = min(1.0, limit_s, limit_ratio)
        while length > SHORTEST_STEP:
            if _within_poles(slices, s + length * step_s, ratio + length * step_ratio):
                break
            length /= 2
        if not length > SHORTEST_STEP:
            break
        s, ratio = s + length * step_s, ratio + length * step_ratio
    return math.nan, math.nan


@kernel_part
def _with_side_shear(
    slices: Records, janbu: float, half_sine: bool, free_form: bool, rejections: Ints
) -> float:
    """Spencer's method, or Morgenstern and Price's with a half sine.

    The equations often have a second root, in which the shear between slices helps the slide: λ is
    negative, and F is below Janbu's, which has no such shear. A search over free forms would seek
    out whatever is left of that root, so there a negative λ is enough to reject it.
    """
    toe, span, chord = _chord(slices)
    for part in slices:
        part.side = math.sin(math.pi * (part.x + part.width / 2 - toe) / span) if half_sine else 1.0
    reason = Reason.NOT_CONVERGED
    for start in (FIRST_RATIO * chord, 0.0):
        if _within_poles(slices, 1 / (FIRST_GUESS * janbu), start):
            factor, ratio = _force_and_moment(slices, FIRST_GUESS * janbu, start)
            if factor > 0:
                least = (BELOW_JANBU if ratio < 0 else FAR_BELOW_JANBU) * janbu
                if factor < least or (free_form and ratio < 0):
                    reason = Reason.HELPED_BY_SHEAR
                elif _locks(slices, factor, ratio):
                    reason = Reason.STEEP
                else:
                    for part in slices:
                        part.side *= ratio
                    return factor
    return reject(rejections, reason)


@kernel_part
def spare_acceleration(slices: Records, s: float) -> tuple[float, float]:
    """Kc − kh with strengths times s, and the lesser of λ₁ and λ₂ (Chen et al. 2025).

    The normal stress is σ₀ (λ₁ ζ₁ + λ₂ ζ₂), where ζ₁ falls from 1 at the toe to 0 at the head and
    ζ₂ = 1 − ζ₁. σ₀ balances each slice with side forces parallel to the surface's chord, which is
    exact on a plane; where it is tension it is left uncorrected. The vertical balance, and the
    moment about the level of the centre of gravity, are free of Kc and linear in λ₁ and λ₂. The
    horizontal balance then gives Kc.
    """
    weight = level = 0.0
    for part in slices:
        weight, level = weight + part.weight, level + part.weight_moment
    level /= weight
    start, span, chord = _chord(slices)
    chord = max(chord, 0.0)  # a shear that sloped the other way would help the slide
    lift_1 = lift_2 = turn_1 = turn_2 = push_1 = push_2 = load = moment = spare = 0.0
    for part in slices:
        t, friction, cohesion = part.slope, s * part.tan_friction, s * part.cohesion
        x, y, lift, push = part.x - start, part.y - level, 1 + friction * t, friction - t
        horizontal = part.horizontal + s * part.passive_horizontal
        carried = part.vertical + s * part.passive_vertical - cohesion * t
        held = cohesion - horizontal
        turn = x * lift - y * push
        normal = (carried + chord * held) / max(lift - chord * push, LEAST_M_ALPHA)
        tension, second = min(normal, 0.0), max(normal, 0.0) * x / span
        first = normal - tension - second
        lift_1, turn_1, push_1 = lift_1 + first * lift, turn_1 + first * turn, push_1 + first * push
        lift_2 = lift_2 + second * lift
        turn_2 = turn_2 + second * turn
        push_2 = push_2 + second * push
        load, spare = load + carried - tension * lift, spare + held + tension * push
        moment += (
            x * carried
            + y * cohesion
            - (part.horizontal_moment + s * part.passive_moment)
            + level * horizontal
            - tension * turn
        )
    determinant = lift_1 * turn_2 - lift_2 * turn_1
    first = (load * turn_2 - lift_2 * moment) / determinant
    second = (lift_1 * moment - load * turn_1) / determinant
    return (spare + first * push_1 + second * push_2) / weight, min(first, second)


@kernel_part
def _normal_stress(slices: Records, janbu: float, rejections: Ints) -> float:
    """The F at which Kc = kh, by the secant method."""
    chord = max(_chord(slices)[2], 0.0)
    for part in slices:
        part.side = chord
    last, s = 1 / janbu, 1 / (FIRST_GUESS * janbu)
    last_spare = spare_acceleration(slices, last)[0]
    for _ in range(ITERATIONS):
        spare, least = spare_acceleration(slices, s)
        step = -spare * (s - last) / (spare - last_spare)
        if abs(step) < PRECISION * s:
            if least < 0:
                return reject(rejections, Reason.REVERSED_STRESS)
            if 1 / s < FAR_BELOW_JANBU * janbu:
                return reject(rejections, Reason.HELPED_BY_SHEAR)
            locks = _locks(slices, 1 / s, 1.0)
            return reject(rejections, Reason.STEEP) if locks else 1 / (s + step)
        last, last_spare, s = s, spare, s + min(max(step, -s / 2), s)
    return reject(rejections, Reason.NOT_CONVERGED)


@kernel_part
def _frictionless(slices: Records) -> bool:
    most = 0.0
    for part in slices:
        most = max(most, part.tan_friction)
    return most == 0


@kernel_part
def _one_block(slices: Records) -> bool:
    """Whether the surface is a plane with one friction angle."""
    spread = abs(slices[-1].slope - slices[0].slope)
    if spread < PRECISION:
        for part in slices:
            spread = max(
                spread,
                abs(part.slope - slices[0].slope),
                abs(part.tan_friction - slices[0].tan_friction),
            )
    return spread < PRECISION


@kernel_part
def safety_factor(
    slices: Records, method: int, centre_y: float, free_form: bool, stand_in: bool, rejections: Ints
) -> float:
    """F, or NaN with the reason counted. `centre_y` is NaN unless the surface is a circle.

    Side forces do not affect F on a circle without friction, nor on a plane with one friction
    angle. Every method gets the exact F there, also where its own side forces could not close the
    balance. With `stand_in`, the normal-stress method solves any other surface on which they cannot.
    """
    if not len(slices):
        return math.nan
    for part in slices:
        part.side = 0.0
    bishop = method == Equilibrium.BISHOP or (not math.isnan(centre_y) and _frictionless(slices))
    if bishop:
        factor = _without_shear(slices, centre_y, 1.0, BISHOP_PRECISION)
    else:
        factor = _without_shear(slices, 1.0, 0.0, JANBU_PRECISION)
    if math.isnan(factor):
        return reject(rejections, Reason.NOT_CONVERGED)
    if 0 < factor < math.inf:
        if bishop:
            factor = reject(rejections, Reason.STEEP) if _locks(slices, factor, 0.0) else factor
        elif _one_block(slices):
            factor = _without_shear(slices, 1.0, 0.0, PRECISION)
        elif method == Equilibrium.NORMAL_STRESS:
            factor = _normal_stress(slices, factor, rejections)
        else:
            half_sine = method == Equilibrium.MORGENSTERN_PRICE
            janbu = factor
            factor = _with_side_shear(slices, janbu, half_sine, free_form, rejections)
            if math.isnan(factor) and stand_in:
                factor = _normal_stress(slices, janbu, rejections)
    if factor > HIGHEST_FACTOR:
        reject(rejections, Reason.NOT_DRIVEN)
        return math.inf
    return 0.0 if factor < LOWEST_FACTOR else factor
