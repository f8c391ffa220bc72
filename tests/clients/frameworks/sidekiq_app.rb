# The jobs that the Sidekiq worker loads. Each appends to the list "done" when it succeeds.
require 'sidekiq'

Sidekiq.options[:poll_interval_average] = 0.1

class Note
  include Sidekiq::Worker

  def perform(text)
    Sidekiq.redis { |redis| redis.rpush('done', text) }
  end
end

class SecondTimeLucky < Note
  sidekiq_retry_in { 3600 } # the test asks for the retry, rather than wait out a random delay

  def perform(text)
    raise 'not yet' if Sidekiq.redis { |redis| redis.incr('attempts') } < 2

    super
  end
end

class Hopeless
  include Sidekiq::Worker
  sidekiq_options retry: 0

  def perform
    raise 'never'
  end
end
