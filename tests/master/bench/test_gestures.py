from master.bench.gestures import measure


def test_each_gesture_of_a_stream_is_in_the_first_frame_after_it_arrives():
    delay, late = measure(seconds=1, pixels=(160, 90))
    assert late.value == 0 and late.met
    gestures, frames = (int(word) for word in late.detail.split() if word.isdigit())
    assert frames < gestures == 120
    assert delay.value > 0
