# Any Lightning callback may be added. It can monitor val/error, val/loss or aurc/<criterion>.
rejection:
  _target_: demur.training.TrackRejection
  criteria: [frm, ftrm, ldam, svmm, aucm, aucm_all, msp, msp_t, max_logit, entropy]
