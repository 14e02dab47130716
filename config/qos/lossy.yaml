# Radio or power line: DDS sends each frame once and adds no heartbeats. voltreg's own resend timers, which
# follow the link's round trip, repair the gaps. Times are in control periods.
reliability: best_effort
depth: 64
deadline: 1
lifespan: 0.25
liveliness: manual_by_topic
lease: 2
