"""The paper's case studies. Each module measures one, draws its figures and states what it found."""
