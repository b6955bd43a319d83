// Snaps onto a pipe or a rectangular rail, and bolts to the back of the unit's or a head's tab.
// A cable tie in the groove closes the mouth.
// The tab's holes are centred on the origin, its back is z = 0, and the pipe runs along x.

include <common.scad>

part = "clip"; // [clip, support, assembly]
shape = "pipe"; // [pipe, rail]
// Outside diameter: 33.7 is a 1 inch pipe, 48.3 is 1½ inch, 60.3 is 2 inch.
pipe_diameter = 48.3;
// Height and depth.
rail_size = [40, 40];
clip_wall = 4;
tie_width = 8;

/* [Hidden] */
assert(shape == "pipe" || shape == "rail", "shape must be \"pipe\" or \"rail\"");
held = shape == "pipe" ? [pipe_diameter, pipe_diameter] : rail_size;
assert(min(held) >= 15, "the clip needs a pipe or rail of 15 mm or more");
mouth = shape == "pipe" ? 0.82 * held[0] : held[0] - 4;
// The profile is drawn with x up the tab and y out of its front.
centre = [tab_size / 2 + clip_wall + held[0] / 2 + 2, -clip_wall - held[1] / 2];

module held_outline(grow = 0) {
    translate(centre) offset(grow, $fn = 16)
        if (shape == "pipe") circle(d = pipe_diameter, $fn = 48);
        else square(rail_size, center = true);
}

module clip_profile() {
    difference() {
        // Closing the outline fills the notch between ring and tail, where it would crack.
        offset(-3, $fn = 12) offset(3, $fn = 12) {
            held_outline(clip_wall);
            translate([-tab_size / 2, -clip_wall]) square([centre[0] + tab_size / 2, clip_wall]);
        }
        held_outline(0.1);
        // The mouth flares, so that pushing spreads it.
        translate(centre) polygon([
            for (side = [-1, 1], step = side < 0 ? [0, 1, 2] : [2, 1, 0])
                [side * (mouth / 2 + [0, 0, 10][step]), -[0, held[1] / 2 + 1, held[1] / 2 + 11][step]]
        ]);
    }
}

module along_pipe(length) {
    rotate([90, 0, 90]) linear_extrude(length, center = true, convexity = 4) children();
}

module clip() {
    difference() {
        along_pipe(tab_size) clip_profile();
        along_pipe(tie_width + 1) difference() {
            held_outline(clip_wall + 1.5);
            held_outline(clip_wall - 0.8);
        }
        for (x = [-1, 1], y = [-1, 1]) translate([x, y] * tab_pitch / 2)
            slab(-clip_wall - 3, 1) circle(d = tab_hole, $fn = 12);
    }
}

module support(length = 260) {
    along_pipe(length) held_outline();
}

module clip_on_support(length = 260) {
    color("#e08a2c") render() clip();
    color("#aab2b8") support(length);
}

if (part == "clip") on_bed([0, 90, 0], tab_size / 2) clip();
else if (part == "support") support();
else if (part == "assembly") clip_on_support();
else assert(false, str("unknown part: ", part));
