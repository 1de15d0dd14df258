//! What keeps a job from starting, told from its state and from the reason that Slurm gives.
//!
//! The names are those of Slurm's manual, under "Job State Codes" and "Job Reason Codes". Any other
//! reason, such as `Priority` or a limit on what runs at once, passes as other jobs end.

/// States in which a job stays until someone releases it.
const HELD_STATES: [&str; 3] = ["REQUEUE_HOLD", "SPECIAL_EXIT", "RESV_DEL_HOLD"];

/// Parts of the reasons that no waiting mends: the job asks for what it may not have.
const REFUSALS: [&str; 15] = [
    "AccountNotAllowed",
    "BadConstraints",
    "BurstBufferOperation",
    "DeadLine",
    "DependencyNeverSatisfied",
    "InvalidAccount",
    "InvalidQOS",
    "MaxMemPerLimit",
    "PartitionConfig",
    "PartitionTimeLimit",
    "PerJob",
    "PerNode",
    "QOSMin",
    "QOSNotAllowed",
    "ReservationInvalid",
];

/// Parts of the reasons for a hold that the user did not ask for. After a failed launch Slurm says
/// it in words, such as `launch failed requeued held`, and some releases put `_` between those.
const HOLDS: [&str; 5] =
    ["JobHeldAdmin", "JobHoldMaxRequeue", "ReservationDeleted", "requeued held", "held state"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Obstacle {
    /// It will pend until its options are changed.
    Refused,
    /// It will wait until someone releases it.
    Held,
    /// It may start some day, but not by its turn coming. The text says why.
    Doubtful(&'static str),
}

impl Obstacle {
    pub fn of(state: &str, reason: &str) -> Option<Self> {
        let reason = reason.replace('_', " ");
        let has = |part: &str| reason.contains(part);
        // A limit on the minutes that are still to run is lifted as jobs end.
        let is_spent = has("Grp") && (has("Minutes") && !has("RunMinutes") || has("Wall"));
        Some(match state {
            _ if HELD_STATES.contains(&state) => Self::Held,
            "PENDING" if HOLDS.into_iter().any(has) => Self::Held,
            "PENDING" if REFUSALS.into_iter().any(has) => Self::Refused,
            "PENDING" if has("PartitionNodeLimit") => Self::Doubtful(
                "it asks for more nodes than its partition allows, or those are down or drained for now",
            ),
            "PENDING" if has("PartitionDown") || has("PartitionInactive") => {
                Self::Doubtful("its partition starts no jobs for now")
            }
            "PENDING" if is_spent || has("QOSUsageThreshold") => Self::Doubtful(
                "the time that its account or QOS may use is spent, or too little is left",
            ),
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_waiting_does_not_mend_is_an_obstacle() {
        let of = |reason| Obstacle::of("PENDING", reason);
        for reason in
            ["QOSMinGRES", "QOSMaxWallDurationPerJobLimit", "AssocMaxCpuMinutesPerJobLimit"]
        {
            assert_eq!(of(reason), Some(Obstacle::Refused), "{reason}");
        }
        for reason in ["launch_failed_requeued_held", "job requeued in held state", "JobHeldAdmin"]
        {
            assert_eq!(of(reason), Some(Obstacle::Held), "{reason}");
        }
        for reason in ["AssocGrpBillingMinutes", "QOSGrpWallLimit", "PartitionNodeLimit"] {
            assert!(matches!(of(reason), Some(Obstacle::Doubtful(_))), "{reason}");
        }
        for reason in [
            "None",
            "Dependency",
            "JobHeldUser",
            "JobArrayTaskLimit",
            "QOSMaxJobsPerUserLimit",
            "AssocGrpCpuLimit",
            "AssocGrpCPURunMinutesLimit",
            "MaxMemoryPerAccount",
        ] {
            assert_eq!(of(reason), None, "{reason}");
        }
        assert_eq!(Obstacle::of("RUNNING", "QOSMinGRES"), None);
    }
}
