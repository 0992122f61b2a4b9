import { Component, type ReactNode } from "react";
import { messageOf } from "../../base/errors.js";
import type { Place } from "../data/place.js";
import { Problem } from "./loaded.js";

interface Props {
  place: Place;
  children: ReactNode;
}

/** Says why a view cannot be drawn, such as a trace past the depth limit, until the place changes. */
export class Fallback extends Component<Props, { problem?: string }> {
  override state: { problem?: string } = {};

  static getDerivedStateFromError(error: unknown) {
    return { problem: messageOf(error) };
  }

  override componentDidUpdate({ place }: Props): void {
    if (this.state.problem && place !== this.props.place) this.setState({ problem: undefined });
  }

  override render(): ReactNode {
    return this.state.problem ? <Problem text={this.state.problem} /> : this.props.children;
  }
}
