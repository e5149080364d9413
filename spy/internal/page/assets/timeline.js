// The slider over the rounds, and the choice between one tree and everything learned.

class Timeline {
  // round is undefined for the present.
  round;
  learned = false;

  constructor(root, onChange) {
    Object.assign(this, { root, slider: root.querySelector("[type=range]"), buttons: root.querySelectorAll("button") });
    this.slider.oninput = ({ target }) => {
      this.round = target.value === target.max ? undefined : Number(target.value);
      // A report holds only the last tree.
      this.learned ||= !this.hasPastTrees;
      onChange();
    };
    for (const button of this.buttons) {
      button.onclick = () => {
        this.learned = button.value === "learned";
        if (!this.learned && !this.hasPastTrees) this.round = undefined;
        onChange();
      };
    }
  }

  // show takes the number of finished rounds, and the one chosen if it is at hand.
  show(finished, chosen) {
    if (this.round > finished) this.round = undefined;
    Object.assign(this.slider, { max: finished + 1, value: this.round ?? finished + 1, disabled: finished === 0 });
    for (const button of this.buttons) button.ariaPressed = (button.value === "learned") === this.learned;
    const when = chosen && `: ${formatTime(chosen.since)}, for ${formatDuration(Date.parse(chosen.until) - Date.parse(chosen.since))}`;
    this.slider.ariaValueText = this.root.querySelector("output").textContent = this.round ?
      `Round ${this.round} of ${finished}${when ?? ""}` : `Latest, after ${counted(finished, "finished round")}`;
  }
}
